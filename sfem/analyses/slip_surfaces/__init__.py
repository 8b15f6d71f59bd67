"""Bishop's and Spencer's methods on given slip surfaces, and a search over circles."""

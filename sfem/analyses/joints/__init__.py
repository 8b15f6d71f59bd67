"""Does a concrete joint hold? The check of DIN 19702, which the lock wall shares."""

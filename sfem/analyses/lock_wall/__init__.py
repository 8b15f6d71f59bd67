"""A gravity wall between backfill and a lock chamber, by statics."""

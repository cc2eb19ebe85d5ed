"""Results for people to read: tables, timelines and work lists."""

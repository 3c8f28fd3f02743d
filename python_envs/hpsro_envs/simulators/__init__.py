"""One adapter for each simulator. Importing a module needs its simulator installed."""

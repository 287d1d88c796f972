"""The pure calculation: no clock, file or database, and no import from the rest of Aferidor."""

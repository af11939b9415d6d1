"""How values map to slots: bins, scales and calendars."""

"""Our versioned formats and their migrations: study, model, workshop and journal."""

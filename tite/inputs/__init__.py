"""What people type and save. Nothing here knows of trials."""

"""Front ends that analysis, the dashboard and the file readers share."""

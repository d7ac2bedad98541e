"""The shell that runs stored records through the monitor."""

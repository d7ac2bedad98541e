"""Quality flags, flood evidence, markers and bridge states. No I/O and no clock."""

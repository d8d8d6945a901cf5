"""What API consumers are told about errors, all derived from the declared types."""

"""protocol.docx: the statistical section of a protocol, about a run's one design."""

"""What several metrics share: the protocol, and the families of metrics on texts, on sets and on vectors."""

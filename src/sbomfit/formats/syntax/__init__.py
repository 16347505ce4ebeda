"""JSON, XML, YAML and text encodings, and access to the native trees that they decode into."""

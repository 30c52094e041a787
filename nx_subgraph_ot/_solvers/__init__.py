"""The methods. They see arrays, never NetworkX or Neo4j."""

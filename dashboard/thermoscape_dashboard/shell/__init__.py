"""What surrounds the pages: the server, navigation, the address, and the catalogue of data."""

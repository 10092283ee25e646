"""The one process that answers on the port: the API and the pages behind one gate."""

"""From a request to finished maps: settings, Auto's choice and the table of methods."""

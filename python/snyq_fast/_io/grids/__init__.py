"""Planners' own files. Each reader gives a `FlowCase`, dyr records or outages."""

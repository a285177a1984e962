"""The declarations that a methodology is made of: logs, parameters, equations, checks and their prose."""

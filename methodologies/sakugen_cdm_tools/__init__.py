"""The CDM's methodological tools, for any plugin to use and cite.

Each module `toolNN` is one tool, and its `VERSION` is the text that was read. These are older than the
versions that today's projects cite. A tool's function takes the plugin's own figures and returns equations,
whose parameters then become the plugin's. Call each function once in a plugin, since it declares symbols.
`logs` has the logs that CDM methodologies share.

Example:
    >>> from sakugen_cdm_tools import logs, tool03
    >>> PE_FC = tool03.project_emissions(logs.FC)
    >>> PE_FC.cite
    'TOOL03 v02 (1), (4)'
"""

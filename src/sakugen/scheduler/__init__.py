"""The service that runs due reports and daily checks, and sends their mail."""

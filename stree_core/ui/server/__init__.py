"""What one running server has, whatever the page and whoever the analyst.

A request meets `gate`, which asks `access` and `oidc` whether it may pass. A page then finds the
workspace in `host`, and its analyses in `analyses`, which all sessions share through `cache`.
"""

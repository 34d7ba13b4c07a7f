"""Why a ring or an account was flagged: evidence, stories, look-ups and neighbours."""

"""A ring's story: a few plain sentences, each of which can be checked against the log's rows.

The story is counted from the rows, not taken from the judge, so it is the same for either method.
`sharing`, `timing`, `traits` and `payments` each find one kind of fact, `contrast` decides which
facts are worth a sentence, `doubts` speaks for innocence, and `compose` puts them together.
"""

from stree_core.explain.story.compose import Story, ring_story, story_of

__all__ = ["Story", "ring_story", "story_of"]

"""Tasks for workers that go wrong."""


class MissingKey:
    """Its error holds a function, which cannot be pickled."""

    def prepare(self, context):
        """It needs nothing."""

    def run(self, context):
        yield {}[lambda: None]

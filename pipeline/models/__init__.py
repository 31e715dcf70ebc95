"""Artists' models: the starters that go out, and reading, checking and placing what comes back."""

"""A package, so that Playwright and its event loop are gone before any other test runs."""

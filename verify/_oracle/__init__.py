"""The exact answers. Nothing here shares code with `ipa_core`."""

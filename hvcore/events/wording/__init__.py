"""An event's answer in words: `headline` for anyone, `methods` for a paper, and `phrases` for both."""

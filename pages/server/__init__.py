"""What outlives a page: visitors, their workspaces and the job queue. Nothing here draws a page."""

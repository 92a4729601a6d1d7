"""What several pages share: navigation, widgets, progress, and escaping."""

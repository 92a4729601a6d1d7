"""Pictures as plain values, which the dashboard's stage draws in the browser. They hold every number, so that
a slider can move its picture without asking the server. All their text is plain, and is never read as
markup."""

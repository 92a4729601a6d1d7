"""Tests of whether data, or a fit to it, meets the assumptions. They report, and decide no verdict."""

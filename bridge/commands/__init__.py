"""The commands that run or reach the bridge."""

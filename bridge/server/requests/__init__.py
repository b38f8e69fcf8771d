"""What commanders and observers may ask for, grouped by their job."""

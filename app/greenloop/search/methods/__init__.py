"""The methods that a job can name. Each fills a `Search` with plans and dual bounds."""

"""What binds a plan: how full its sites are, where its returns end, and what its bounds cost."""

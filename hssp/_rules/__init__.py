"""What each rule means, said once. Only the check says it again, so that it can catch the others out."""

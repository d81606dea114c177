pytest_plugins = ["supervision"]

from progon_agent.micro import board

board.run("settings.json", "progon")

from dockd.adapters.cli.main import main

main()

from depotlab.cli.app import main

main()

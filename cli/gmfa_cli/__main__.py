from gmfa_cli.main import main

main()

from facetmark_platform.cli.app import main

main()

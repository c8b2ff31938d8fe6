from facetmark_components.system_adapters.watchdog import main

main()

from facetmark_components.gold_standard.component import GoldStandard

GoldStandard.main()

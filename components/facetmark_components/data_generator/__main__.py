from facetmark_components.data_generator.component import DataGenerator

DataGenerator.main()

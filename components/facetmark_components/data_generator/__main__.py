from facetmark_components.data_generator.component import DataGenerator

if __name__ == "__main__":  # Its generators import this module too.
    DataGenerator.main()

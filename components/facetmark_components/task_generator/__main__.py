from facetmark_components.task_generator.component import TaskGenerator

TaskGenerator.main()

from facetmark_components.evaluation.component import Evaluation

Evaluation.main()

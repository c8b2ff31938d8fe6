"""Reasons for delays, by class. The names are those of the Transport Disruption Ontology."""

REASONS = {
    "AbnormalTraffic": ("QueuingTraffic", "SlowTraffic"),
    "Accident": ("Derailment", "CollisionWithAnimal", "CollisionWithPerson", "HeadOnCollision"),
    "Activity": (
        "CivilEmergency",
        "PoliceInvestigation",
        "IllVehicleOccupants",
        "BombAlert",
        "Demonstration",
        "AltercationOfVehicleOccupants",
        "Strike",
    ),
    "EnvironmentalConditions": ("StrongWinds", "ExtremeCold", "BadWeather", "ExtremeHeat", "HeavySnowfall"),
    "Obstruction": (
        "FallenTrees",
        "Flooding",
        "StormDamage",
        "FallenPowerCables",
        "DamagedTunnel",
        "AbnormalLoad",
        "BrokenDownTrain",
        "DamagedVehicle",
    ),
    "InfrastructureWorks": (
        "ConstructionWork",
        "MaintenanceWork",
        "RepairWork",
        "TreeAndVegetationCuttingWork",
        "TrafficSignalsFailure",
    ),
}

name: mlflow
experiment: ${oc.env:MLFLOW_EXPERIMENT_NAME,qtrajfw}  # the name of MLflow's experiment
run_name: null  # of the record; null: named after the overrides
uri: null       # of the store; null: MLFLOW_TRACKING_URI, or else mlflow.db in the working directory

name: mlflow
experiment: qtrajfw
run_name: null  # null: named after the overrides
uri: null       # null: MLFLOW_TRACKING_URI, or else mlflow.db in the working directory

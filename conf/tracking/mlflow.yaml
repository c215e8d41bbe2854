name: mlflow
experiment: ${oc.env:MLFLOW_EXPERIMENT_NAME,null}  # its name; null: that of mlflow.set_experiment, or else qtrajfw
run_name: null  # of the record; null: named after the overrides
uri: null       # of the store; null: MLFLOW_TRACKING_URI, or else mlflow.db in the working directory

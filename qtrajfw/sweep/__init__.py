"""Several runs under one record of the tracker."""

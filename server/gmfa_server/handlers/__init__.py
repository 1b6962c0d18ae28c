"""The handlers of the API's methods. routes.py says which takes each."""

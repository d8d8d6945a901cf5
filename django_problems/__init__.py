"""Every error of a Django REST framework API as one RFC 9457 problem."""

"""Salehpoor and Molla-Alizadeh-Zavardehi (2024): ten algorithms under four risk measures."""

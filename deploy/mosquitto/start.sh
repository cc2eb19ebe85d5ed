#!/bin/sh
# Starts Mosquitto under Compose, with a password file made from MQTT_PASSWORD and MQTT_DEVICES.
set -euf
here=$(dirname "$0")
config=/mosquitto/config

# Mosquitto wants these two files to be its own and private, which a mounted file is not.
umask 077
cat "$here/acl" > "$config/acl"
printf '%s\n' "dockd:$MQTT_PASSWORD" ${MQTT_DEVICES:-} > "$config/passwords"
mosquitto_passwd -U "$config/passwords"
exec mosquitto -c "$here/mosquitto.conf"

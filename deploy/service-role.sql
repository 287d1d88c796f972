-- The role that the web workers and the scheduler connect as. `aferidor database grant` gives it its rights.
\set password `cat /run/secrets/service_password`
CREATE ROLE aferidor_service LOGIN PASSWORD :'password';

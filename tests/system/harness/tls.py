"""Throw-away certificates, and an HTTP client over TLS that verifies them."""
import ssl

from .http import Connection
from .process import run


class Authority:
    def __init__(self, lab):
        self.lab = lab
        self.certificate, self._key = self._make("authority")

    def _make(self, name, *arguments):
        chain, key = self.lab.path(f"{name}.pem"), self.lab.path(f"{name}.key")
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-noenc", "-days", 1, "-subj", f"/CN={name}", "-out", chain, "-keyout", key, *arguments)
        return chain, key

    def issue(self, *names):
        """An entry for a site file's tls.certificates."""
        chain, key = self._make(
            names[0].replace("*", "any"), "-CA", self.certificate, "-CAkey", self._key,
            "-addext", "basicConstraints=CA:FALSE",
            "-addext", "subjectAltName=" + ",".join(f"DNS:{name}" for name in names))
        return {"chain": str(chain), "key": str(key)}

    def context(self, version=None):
        context = ssl.create_default_context(cafile=self.certificate)
        if version:
            context.minimum_version = context.maximum_version = version
        return context


class SecureConnection(Connection):
    def __init__(self, namespace, address, context, name="cdn.test", session=None, port=443,
                 **options):
        super().__init__(namespace, address, port, **options)
        self._stream.close()
        self.socket = context.wrap_socket(self.socket, server_hostname=name, session=session,
                                          suppress_ragged_eofs=False)
        self._stream = self.socket.makefile("rb")

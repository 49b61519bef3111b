"""MicroPython runs this file at power-on."""

from eupnea_node.node import Node
from eupnea_node.ports.micropython import MicroPythonPort

Node(MicroPythonPort()).run()

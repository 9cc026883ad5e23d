"""The exhibits that are filed, each as tables for a workbook and for the VM-31 report."""

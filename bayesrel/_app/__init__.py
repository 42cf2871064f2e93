"""The local page. It computes nothing: it calls the public interface."""

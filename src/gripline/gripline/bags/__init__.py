"""Reading and copying rosbag2 bags of every kind, whole or cut short, never changing them."""

# A place where the transmitter may be.

geometry_msgs/Point position  # in the frame `map`
float64 latitude              # WGS84 degrees
float64 longitude
float64 probability           # of the peak of the belief around it

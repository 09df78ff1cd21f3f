"""Solve the problem on standard input with VRPSolverEasy at its defaults, showing its log."""

import json
import sys

from VRPSolverEasy.src import solver

problem = json.load(sys.stdin)
travel, clients = problem["travel"], problem["clients"]
model = solver.Model()
if problem["kind"] == "regret":
    # Regret is deadlines and a fixed cost per vehicle. Routes are open, so the way back is free.
    # The solver needs a capacity, and a depot window that is tight.
    deadline = problem["deadline"]
    horizon = max(deadline[client] for client in clients) + 1
    model.add_depot(0, tw_end=horizon)
    model.add_vehicle_type(
        1, 0, 0, capacity=len(clients), fixed_cost=1.0, max_number=len(clients), tw_end=horizon
    )
    for client in clients:
        model.add_customer(client, demand=1, tw_end=deadline[client])
        model.add_link(0, client, is_directed=True, time=travel[0][client])
        model.add_link(client, 0, is_directed=True)
        for other in clients:
            if other != client and travel[0][client] + travel[client][other] <= deadline[other] + 1:
                model.add_link(client, other, is_directed=True, time=travel[client][other])
else:
    for number, (depot, vehicles) in enumerate(problem["fleets"], start=1):
        model.add_depot(depot)
        capacity = int(problem["capacity"])
        model.add_vehicle_type(
            number, depot, depot, capacity=capacity, var_cost_dist=1.0, max_number=vehicles
        )
    for number, client in enumerate(clients, start=1):
        model.add_customer(client, id_customer=number, demand=int(problem["demand"][client]))
        for other in [depot for depot, _ in problem["fleets"]] + clients[: number - 1]:
            model.add_link(other, client, distance=travel[other][client])
model.set_parameters(time_limit=problem["limit"], print_level=0)
if problem["upper_bound"]:
    model.parameters.upper_bound = problem["upper_bound"]
print("started")
model.solve()
if model.status == 0:
    print("proved", model.solution.value)

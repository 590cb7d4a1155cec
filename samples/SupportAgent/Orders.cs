using System.ComponentModel;
using Microsoft.SemanticKernel;

namespace SupportAgent;

/// <summary>The agent's tools, over made-up data.</summary>
internal sealed class Orders
{
    private readonly Dictionary<int, Order> _orders = new() { [1042] = new("a desk lamp", 39.90m, "in transit", DaysLate: 3) };

    [KernelFunction("lookup_order"), Description("Finds an order.")]
    public Order Lookup(int orderId) => _orders[orderId];

    [KernelFunction("track_parcel"), Description("Says where an order's parcel is.")]
    public string Track(int orderId) => $"{_orders[orderId].Status}, due tomorrow";

    [KernelFunction("refund_shipping"), Description("Refunds the shipping fee of a late order.")]
    public string Refund(int orderId) => _orders[orderId].DaysLate > 0 ? "refunded $4.90" : "not late";

    internal sealed record Order(string Item, decimal Price, string Status, int DaysLate);
}

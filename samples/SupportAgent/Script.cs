using Samples;

namespace SupportAgent;

/// <summary>What the scripted model says when there is no API key.</summary>
internal static class Script
{
    private static readonly object Order = new { orderId = 1042 };

    public static Reply Answer(Conversation conversation) => (conversation.Question, conversation.ToolResults) switch
    {
        (['W', ..], []) => new(null, ("lookup_order", Order), ("track_parcel", Order)),
        (['W', ..], [_, var parcel]) => new($"Your desk lamp is {parcel}."),
        (['I', ..], []) => new(null, ("refund_shipping", Order)),
        (_, [var refund]) => new($"I am sorry about the delay. I have {refund} for shipping."),
        _ => new("You are welcome!"),
    };
}

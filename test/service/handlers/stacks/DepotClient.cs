using System;
using System.Net;
using System.Xml;

public class DepotClient {
  static void Main(string[] args) {
    var depot = new Depot { Url = args[0], Credentials = new NetworkCredential(args[3], args[4]) };
    depot.RouteValue = new Route { Via = "Hull" };
    var extra = new XmlDocument();
    extra.LoadXml("<n:note xmlns:n='urn:notes'>keep <b>dry</b></n:note>");
    var id = Guid.NewGuid();
    var parcel = depot.Store(new Parcel { Id = id, Item = 1.25m, Extra = extra.DocumentElement });
    Console.WriteLine("parcel=" + (parcel.Id == id) + " " + parcel.Due.HasValue + " " + (decimal) parcel.Item);
    Console.WriteLine("extra=" + parcel.Extra.NamespaceURI + " " + parcel.Extra.InnerText);
    Console.WriteLine("route=" + depot.RouteValue.Via);
    depot.Ping();
  }
}

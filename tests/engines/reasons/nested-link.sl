; Pages whose menu has a link to "/login", with a selector that looks two levels down.
; EXPECT: unrealizable
; WHY: The first two pages differ only three levels below the root.
; Language: selectors that match an element of a page, or do not. Tags and texts are constants to be found.
(declare-datatypes ((Node 0) (Nodes 0))
  (((element (tag String) (text String) (children Nodes))) ((none) (next (node Node) (siblings Nodes)))))
(declare-term-types ((Selector 0))
  ((($tag String) ($contains String) ($both Selector Selector) ($either Selector Selector) ($has Selector))))
(define-funs-rec
  ((Matches ((t Selector) (n Node)) Bool) (Among ((t Selector) (ns Nodes)) Bool))
  ((! (match t
     ((($tag name) (= (tag n) name))
      (($contains part) (str.contains (text n) part))
      (($both a b) (and (Matches a n) (Matches b n)))
      (($either a b) (Matches a n) (Matches b n))
      (($has a) (Among t (children n))))) :input (n))
   (! (match t
     ((($tag name) false) (($contains part) false) (($both a b) false) (($either a b) false)
      (($has a)
        (and ((_ is next) ns) (Matches a (node ns)))
        (and ((_ is next) ns) (Among t (siblings ns)))))) :input (ns))))
(synth-fun f () Selector ((Page Selector) (Child Selector) (Grandchild Selector))
  ((Page Selector (Grandchild ($has Child) ($both Page Page) ($either Page Page)))
   (Child Selector (Grandchild ($has Grandchild) ($both Child Child) ($either Child Child)))
   (Grandchild Selector (($tag (Constant String)) ($contains (Constant String)) ($both Grandchild Grandchild)))))
(define-fun one ((name String) (inside Node)) Node (element name "" (next inside none)))
(define-fun page ((link String)) Node
  (element "body" "" (next (element "h1" "Shop" none) (next (one "nav" (one "li" (element "a" link none))) none))))
(constraint (Matches f (page "/login")))
(constraint (not (Matches f (page "/basket"))))
(constraint (not (Matches f (one "body" (element "p" "Closed" none)))))
(check-synth)
